#!/usr/bin/env bash
# Starts a server on a free loopback port, plans a task through it, and stops the server.
# Usage: scripts/demo.sh TASK.json PLAN.json
set -euo pipefail

bin=$(dirname "$0")/../build/bin
log=$(mktemp)
"$bin/insat-server" --listen 127.0.0.1:0 --metrics off 2>"$log" &
server=$!
trap 'kill $server 2>/dev/null; wait $server; rm -f "$log"' EXIT

until address=$(grep -oP 'serving .*address=\K\S+' "$log"); do
  kill -0 $server 2>/dev/null || { cat "$log" >&2; exit 1; }
  sleep 0.1
done

echo "insat-server is listening on $address"
echo "\$ insat plan $1 -o $2 --server $address"
"$bin/insat" plan "$1" -o "$2" --server "$address"

report=${2%.plan.json}.report.html
"$bin/insat" report "$1" "$2" -o "$report"
printf '\nTo watch the plan, open file://%s\n' "$(realpath "$report")"
