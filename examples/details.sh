#!/bin/sh
# Pages through a listing, and prints one CSV row for each item with the typed fields of its detail page.
# Start examples/site.js first, or give a base URL.
cd "$(dirname "$0")" || exit
exec node ../bin/fanfetch.js run "${1:-http://127.0.0.1:8080}/teas" \
  --select teas.yaml --format csv --pick name,price,stock,harvest,sku,rating
