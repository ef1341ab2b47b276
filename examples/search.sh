#!/bin/sh
# Posts a search form once for each row of a table.
# Start examples/site.js first, or give a base URL.
cd "$(dirname "$0")" || exit
exec node ../bin/fanfetch.js run "${1:-http://127.0.0.1:8080}/api/search" words.csv \
  --form 'q={{word}}' --query results --pick input.word,name,price --format csv
