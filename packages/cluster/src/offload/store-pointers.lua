-- Puts pointers in the place of the results that a segment holds, and moves the cursor to `to`. Call it only once the
-- store has the segment. Only the offloader whose claim still stands is accepted, and only in the run that it read. So
-- a retry, a second offloader and a Redis that lost writes can at worst leave a segment that nothing points to.
-- @include batches/lib/batch.lua offload/lib/offloading.lua offload/lib/planning.lua storage/lib/full.lua
local id, segment, to = args.id, args.segment, args.to
local B = batch_key(id)
go_on_when_full()
local claimed = call('GET', claim_key(id)) == segment and call('DEL', claim_key(id)) == 1
local run = call('HGET', B, 'run')
-- The batch's folder may have been removed before this segment arrived in it.
if not run then discard_segments(id) end
if not claimed or run ~= args.run then return 'stale' end

local fields, freed = {}, 0
for n, pair in ipairs(args.pointers) do
  freed = freed + call('HSTRLEN', B .. BATCH.results, pair[1])
  fields[2 * n - 1], fields[2 * n] = pair[1], pair[2]
end
if #fields > 0 then
  call('HSET', B .. BATCH.results, unpack(fields))
  call('HSET', B, 'segment', segment)
  call('HDEL', P .. KEY.offloading, 'problem')
end
call('HSET', B, 'offloaded', integer(to))
-- When none of the batch's results waits, its whole count goes. That includes the results that a retry removed.
uncount_waiting(id, to < call('LLEN', B .. BATCH.log) and freed or nil)
call('ZREM', P .. KEY.offloads, id)
plan_offload(id)
return 'stored'
