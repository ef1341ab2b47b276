-- Stores a summary that covers the log up to `to`, if the stored one still ends at `from`. This compare-and-set counts
-- each result once, however many aggregators run. The field `folded` is the cursor into the log. A stream's
-- consumer group would leave pending entries to reclaim after a crash; a list with a cursor leaves none.
-- The call that takes in the last result ends the batch and returns its state. It notes the webhook in the outbox in
-- the same step, so no crash can come between the two.
-- @include batches/lib/batch.lua batches/lib/samples.lua batches/lib/sharing.lua maintenance/lib/tasks.lua
-- @include offload/lib/planning.lua
local id, run, from, to, tally = args.id, args.run, args.from, args.to, args.tally
local B = batch_key(id)
local stored_run, cursor, state, stop, incomplete, keep_ms =
  unpack(call('HMGET', B, 'run', 'folded', 'state', 'stop', 'incomplete', 'keepMs'))
if stored_run and (stored_run ~= run or tonumber(cursor) ~= from) then return nil end

-- The first write is a delete, so that batches still end, and later expire, in a Redis that is full.
call('SREM', P .. KEY.unsummarized, id)
if state ~= 'running' then return nil end
call('HSET', B, 'folded', integer(to), 'foldedAt', now, 'tally', tally)
plan_offload(id)
-- Take no sample while requeue-rows.lua is logging the results that a retry keeps: the counts are still too low.
if call('HEXISTS', B, 'reopened') == 0 then add_sample(id) end
if to < call('LLEN', B .. BATCH.log) then
  request_summary(id)
  return nil
end
if not is_drained(id) then return nil end

local reason = stop_reason(stop, incomplete)
state = reason and 'cancelled' or 'completed'
call('HSET', B, 'state', state, 'endedAt', math.floor(now))
leave_sharing_group(id)
call('SREM', P .. KEY.running, id)
drop_maintenance(MAINTENANCE.deadline, id)
plan_maintenance(MAINTENANCE.expire, id, now + keep_ms)
plan_offload(id)

local webhook, format, name, processor, capped =
  unpack(call('HMGET', B, 'webhook', 'webhookFormat', 'name', 'processor', 'capped'))
if webhook and webhook ~= '' then
  call('SADD', P .. KEY.outbox, cjson.encode({
    id = id, name = name or nil, run = run, url = webhook, format = format or nil, state = state, reason = reason,
    total = to, capped = capped ~= false, endedAt = integer(now), processor = processor, tally = tally,
  }))
end
return state
