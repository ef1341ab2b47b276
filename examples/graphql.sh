#!/bin/sh
# Pages through a GraphQL connection, by a cursor that goes into the body.
# Start examples/site.js first, or give a base URL.
cd "$(dirname "$0")" || exit
exec node ../bin/fanfetch.js run "${1:-http://127.0.0.1:8080}/graphql" --body @products-query.json \
  --query data.products.nodes \
  --next-token 'data.products.pageInfo | hasNextPage && endCursor' --next-param variables.after
