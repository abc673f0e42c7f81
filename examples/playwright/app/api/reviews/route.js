// A route handler that sums up another service's response.

export async function GET() {
  const response = await fetch("https://reviews.example/lamp", { cache: "force-cache" });
  /** @type {{ stars: number }[]} */
  const reviews = await response.json();
  return Response.json({ average: reviews.reduce((sum, { stars }) => sum + stars, 0) / reviews.length });
}
