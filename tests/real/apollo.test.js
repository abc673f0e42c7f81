import assert from "node:assert/strict";
import { test } from "node:test";
import { ApolloClient, InMemoryCache, gql } from "@apollo/client";
import { BatchHttpLink } from "@apollo/client/link/batch-http";
import { startProxy } from "../browser/support/proxy.js";

test("Apollo's batch link gets each operation's own result", async (t) => {
  const proxy = await startProxy(t, ["--unmatched", "block"]);
  await proxy.stub(
    { when: { graphql: { operation: "Me" } }, respond: { json: { data: { name: "Ada" } } } },
    { when: { graphql: { operation: "Cart" } }, respond: { json: { data: { total: 3 } } } },
  );
  const client = new ApolloClient({ link: new BatchHttpLink({ uri: `${proxy.url}/graphql` }), cache: new InMemoryCache() });

  const queries = [gql`query Cart { total }`, gql`query News { title }`, gql`query Me { name }`];
  const [cart, news, me] = await Promise.allSettled(queries.map((query) => client.query({ query })));

  assert.deepEqual([cart.value.data, me.value.data], [{ total: 3 }, { name: "Ada" }]);
  assert.match(news.reason.message, /no stub matches/);
  await proxy.control("POST", "/verify", { count: 1 });
});
