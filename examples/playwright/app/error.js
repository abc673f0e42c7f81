"use client";

export default function Failure() {
  return <p id="price">Price unavailable</p>;
}
