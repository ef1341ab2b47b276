-- Stores a summary that covers the log up to `to`, provided that it was built on the stored one. So each result is
-- counted once, however many aggregators run. When the last one is in, the batch ends, exactly once: returns its state.
-- Its webhook is noted in the outbox in the same step, so that no crash can come between the two.
-- @include samples
local id, run, from, to, tally = ARGV[1], ARGV[2], ARGV[3], tonumber(ARGV[4]), ARGV[5]
local B = batch_key(id)
local current_run, folded, state, stop, incomplete, kinship, keep_ms =
  unpack(call('HMGET', B, 'run', 'folded', 'state', 'stop', 'incomplete', 'kinship', 'keepMs'))
if current_run and (current_run ~= run or folded ~= from) then return nil end

-- Deletes first, so that batches still end, and later expire, in a Redis that is full.
call('SREM', P .. 'unfolded', id)
if state ~= 'running' then return nil end
call('HSET', B, 'folded', to, 'foldedAt', now, 'tally', tally)
-- While requeue.lua is logging the results that a retry keeps, the counts are short.
if call('HEXISTS', B, 'reopened') == 0 then add_sample(id) end
if to < call('LLEN', B .. ':log') then
  call('SADD', P .. 'unfolded', id)
  return nil
end
if not is_drained(id) then return nil end

local reason = stop_reason(stop, incomplete)
state = reason and 'cancelled' or 'completed'
call('HSET', B, 'state', state, 'endedAt', math.floor(now))
call('SREM', P .. 'kin:' .. kinship, id)
call('SREM', P .. 'running', id)
drop_chore('deadline', id)
set_chore('expire', id, now + keep_ms)

local webhook, processor, capped = unpack(call('HMGET', B, 'webhook', 'processor', 'capped'))
if webhook and webhook ~= '' then
  call('SADD', P .. 'outbox', cjson.encode({
    id = id, run = run, url = webhook, state = state, reason = reason, total = to,
    capped = capped ~= false, endedAt = string.format('%d', now), processor = processor, tally = tally,
  }))
end
return state
