#!/bin/sh
# Counts the pages of a listing until one has no items, without a link to the next.
# Start examples/site.js first, or give a base URL.
cd "$(dirname "$0")" || exit
exec node ../bin/fanfetch.js run "${1:-http://127.0.0.1:8080}/products" \
  --select product-names.yaml --page-param page --pick name --format csv
