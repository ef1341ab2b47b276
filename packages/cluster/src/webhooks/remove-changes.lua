-- Removes the notes of changed URL states whose webhooks have been queued. `digests` holds their SHA-1s, oldest first.
-- A note is removed only from the head of the list, so one that another aggregator has removed is not searched for.
local key = P .. KEY.changes
for _, digest in ipairs(args.digests) do
  local oldest = call('LINDEX', key, 0)
  if oldest and redis.sha1hex(oldest) == digest then call('LPOP', key) end
end
