module.exports = () => {
  process.env.OWN_SETUP = "ran";
};
