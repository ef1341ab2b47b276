#!/bin/sh
# Prints all 60 rows of a list that keeps only 8 in the page at a time. Needs Chromium.
# Start examples/site.js first, or give a base URL.
cd "$(dirname "$0")" || exit
exec node ../bin/fanfetch.js run "${1:-http://127.0.0.1:8080}/stock" --render --scroll 20 --select app.yaml --format csv
