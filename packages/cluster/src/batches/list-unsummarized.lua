-- Lists some batches whose summary should be brought up to date. Since that rewrites the whole summary, a batch with
-- only a few fresh results is left for a moment, unless they are its last. It changes nothing.
-- @include batches/lib/batch.lua
local MAX_BATCHES, MANY_RESULTS, WAIT_MS = 32, 500, 400

local due = {}
for _, id in ipairs(call('SRANDMEMBER', P .. KEY.unsummarized, MAX_BATCHES)) do
  local B = batch_key(id)
  local cursor, stored_at = unpack(call('HMGET', B, 'folded', 'foldedAt'))
  local has_waited = not stored_at or math.abs(now - stored_at) >= WAIT_MS
  if has_waited or call('LLEN', B .. BATCH.log) - cursor >= MANY_RESULTS or is_drained(id) then due[#due + 1] = id end
end
return due
