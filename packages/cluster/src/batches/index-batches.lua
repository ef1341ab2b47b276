-- Keeps the index of one-off batches whole up to the time in `oneOffsUpTo`, checking a bounded number of batches in
-- each call. This version indexes a batch as it creates it; the check is for the batches of versions with no index.
-- Those versions also leave an entry behind when they remove a batch, so each call tests a sample of the entries.
-- @include batches/lib/batch.lua storage/lib/full.lua
local BATCHES_A_CALL, SAMPLED_A_CALL = 500, 20
local batches, index, up_to_key = P .. KEY.batches, P .. KEY.oneOffs, P .. KEY.oneOffsUpTo

for _, id in ipairs(call('ZRANDMEMBER', index, SAMPLED_A_CALL) or {}) do
  if not call('ZSCORE', batches, id) then call('ZREM', index, id) end
end

local after = '(' .. (call('GET', up_to_key) or 0)
local found = call('ZRANGEBYSCORE', batches, after, '+inf', 'WITHSCORES', 'LIMIT', 0, BATCHES_A_CALL)
if #found == 0 then return 'done' end

go_on_when_full()
local up_to = found[#found]
-- The range is read again without a limit, so that batches which share the last time are not split between two calls.
found = call('ZRANGEBYSCORE', batches, after, up_to, 'WITHSCORES')
for n = 1, #found, 2 do
  if call('HEXISTS', batch_key(found[n]), 'schedule') == 0 then call('ZADD', index, found[n + 1], found[n]) end
end
call('SET', up_to_key, up_to)
return #found >= 2 * BATCHES_A_CALL and 'more' or 'done'
