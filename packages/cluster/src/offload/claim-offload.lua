-- Claims the batch that has waited longest for its next segment, and returns the stretch of its log to offload.
-- When results pile up, batches are taken before they have enough to fill a segment.
-- @include batches/lib/batch.lua offload/lib/offloading.lua offload/lib/planning.lua storage/lib/full.lua
local MAX_LOOKS, REDUCER_WAIT_MS = 64, 500

local function claim(id)
  local run, summarized, offloaded, schedule, previous =
    unpack(call('HMGET', batch_key(id), 'run', 'folded', 'offloaded', 'schedule', 'segment'))
  local from = tonumber(offloaded) or 0
  local to = math.min(tonumber(summarized) or 0, from + SEGMENT_RESULTS)
  if to <= from then return plan_offload(id) end

  -- A schedule's reducer reads results from Redis, so they stay until it has had them.
  local reduced = schedule and call('HGET', P .. KEY.schedule .. schedule .. SCHEDULE.cursors, id)
  to = math.min(to, tonumber(reduced) or to)
  call('ZADD', P .. KEY.offloads, to > from and now or now + REDUCER_WAIT_MS, id)
  if to <= from then return nil end

  call('SET', claim_key(id), args.segment, 'PX', integer(args.leaseMs))
  -- From here on the batch may have a folder in the store.
  call('HSETNX', batch_key(id), 'segment', '')
  return cjson.encode({ id = id, run = run, from = from, to = to, previous = previous ~= '' and previous or nil })
end

local due_by = pressure() >= 0.5 and '+inf' or now
for _, id in ipairs(call('ZRANGEBYSCORE', P .. KEY.offloads, '-inf', due_by, 'LIMIT', 0, MAX_LOOKS)) do
  if call('EXISTS', claim_key(id)) == 0 then
    go_on_when_full()
    local claimed = claim(id)
    if claimed then return claimed end
  end
end
if call('EXISTS', P .. KEY.offloads) == 0 then call('HDEL', P .. KEY.offloading, 'problem') end
return nil
