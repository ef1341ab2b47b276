-- Hands out deleted and expired batches whose folder is to be removed, each with the time at which it is due again.
-- A batch that an offloader still claims gets no such time: its folder may yet get a segment, so it must come again.
-- First takes out the batches in `removed`, unless they have been discarded anew since they were handed out.
-- @include offload/lib/offloading.lua storage/lib/full.lua
local MAX_BATCHES, CLAIMED_MS = 16, 500

local key, batches = P .. KEY.discarded, {}
for _, batch in ipairs(args.removed) do
  if tonumber(call('ZSCORE', key, batch.id)) == batch.dueAt then call('ZREM', key, batch.id) end
end
for n, id in ipairs(call('ZRANGEBYSCORE', key, '-inf', now, 'LIMIT', 0, MAX_BATCHES)) do
  local claimed = call('EXISTS', claim_key(id)) == 1
  local due_at = math.floor(now + (claimed and CLAIMED_MS or args.leaseMs))
  go_on_when_full()
  call('ZADD', key, integer(due_at), id)
  batches[n] = { id = id, dueAt = not claimed and due_at or nil }
end
return cjson.encode(batches)
