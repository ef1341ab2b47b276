#!/bin/sh
# Logs in to the shop, and prints the metadata of the account's pages.
# Start examples/site.js first, or give a base URL.
cd "$(dirname "$0")" || exit
shop="${1:-http://127.0.0.1:8080}"
export SHOP_PASSWORD="${SHOP_PASSWORD:-earl-grey-42}"
exec node ../bin/fanfetch.js run "$shop/account" --crawl 1 \
  --login "$shop/account/login" --login-field user=ann --login-field password=env:SHOP_PASSWORD
