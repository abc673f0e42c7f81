// The application under test knows nothing of the proxy. This server component looks up the price.

import { connection } from "next/server";
import Stock from "./stock.js";

export default async function Page() {
  // Without this the page would be rendered once, by `next build`, when no test has added its stubs.
  await connection();
  const response = await fetch("https://prices.example/lamp?currency=EUR", { next: { revalidate: 3600 } });
  if (!response.ok) throw new Error(`the price service gave ${response.status}`);
  const { cents } = await response.json();
  return (
    <main>
      <p id="price">€{(cents / 100).toFixed(2)}</p>
      <Stock />
    </main>
  );
}
