"use client";

// The browser looks up the stock.

import { useEffect, useState } from "react";

export default function Stock() {
  const [text, setText] = useState("");
  useEffect(() => {
    fetch("https://stock.example/lamp")
      .then((response) => response.json())
      .then(({ left }) => setText(left > 0 ? `${left} left` : "Sold out"));
  }, []);
  return <p id="stock">{text}</p>;
}
