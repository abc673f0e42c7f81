const list = document.body.appendChild(document.createElement("ul"));

function show(text) {
  list.appendChild(document.createElement("li")).textContent = text;
}

async function signedIn() {
  const { access_token } = await (await fetch("/api/token", { method: "POST" })).json();
  const headers = { authorization: `Bearer ${access_token}` };
  const get = async (path, options) => (await fetch(path, { headers, ...options })).json();

  show(JSON.stringify(await get(`/api/orders?api_key=${access_token}`)));
  for (let state; state !== "done"; show(state)) ({ state } = await get("/api/job"));
  for (const item of ["mug", "lamp"]) {
    show((await get("/api/price", { method: "POST", body: JSON.stringify({ item }) })).price);
  }

  const feed = new EventSource("/feed");
  await new Promise((done) => {
    feed.onmessage = ({ data }) => show(data);
    feed.addEventListener("shipped", ({ data, lastEventId }) => done(show(`${lastEventId} ${data}`)));
  });

  const chat = new WebSocket(`wss://${location.host}/chat`, "chat.v1");
  chat.onmessage = ({ data }) => {
    show(data);
    chat.send(data === "hello" ? JSON.stringify({ op: "join", token: access_token }) : "bye");
  };
  await new Promise((done) => (chat.onclose = ({ code }) => done(show(`closed ${code}`))));
  document.title = "Done";
}

if (document.cookie.includes("sid=")) await signedIn();
