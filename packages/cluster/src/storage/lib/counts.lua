-- Counters in hashes. A script that serves a group of calls writes each counter once for the whole group.

local deferred_counts

-- Changes a counter, and deletes it when it falls to zero.
local function add_count(key, field, by)
  if deferred_counts then
    local counts = deferred_counts[key] or {}
    deferred_counts[key], counts[field] = counts, (counts[field] or 0) + by
  elseif call('HINCRBY', key, field, by) <= 0 then
    call('HDEL', key, field)
  end
end

-- The body of a script that `defineGroupedScript` calls: runs `serve` on the arguments of each call, and returns the
-- replies as a JSON list. Counters are written at the end, so `serve` must not read them.
local function serve_group(serve)
  local replies, deferred = {}, {}
  deferred_counts = deferred
  for n, request in ipairs(args.calls) do replies[n] = serve(request) end
  deferred_counts = nil
  for key, counts in pairs(deferred) do
    for field, by in pairs(counts) do add_count(key, field, by) end
  end
  return cjson.encode(replies)
end
