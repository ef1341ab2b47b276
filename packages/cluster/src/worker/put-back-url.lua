-- Returns an unfinished URL to a backlog, with its progress. Only the current fencing token is accepted.
-- With `place` 'alone', only this URL waits. With 'front' or 'back' it goes to that end, and the whole backlog waits.
-- @include admission/lib/admitted.lua admission/lib/backlog.lua admission/lib/parking.lua batches/lib/batch.lua
local id, index, place, delay_ms = args.batch, args.index, args.place, args.delayMs
local host, progress = args.host, args.progress
local B = batch_key(id)

local admission = find_admission(id, index, args.fencingToken)
if not admission then return 'stale' end
local has_scopes = stored_scopes(admission_field(id, index))
release(admission)
if not current_run(id) or call('HEXISTS', B .. BATCH.results, index) == 1 then return 'stale' end
if progress then call('HSET', B .. BATCH.progress, index, progress) end

local backlog = backlog_at(admission.backlog, host or admission.host)
if place == 'alone' then
  delay_url(id, backlog, index, delay_ms)
  return 'waiting'
end
push_backlog(id, backlog, place == 'front' and 'LPUSH' or 'RPUSH', index)
if delay_ms > 0 then
  -- A ceiling may be lifted, which wakes only those in line. So under one, the backlog soon joins the line.
  local at_host = host_of(backlog)
  local capped = call('HEXISTS', P .. KEY.ceilings, at_host) == 1 or #scopes_over(at_host, false) > 0
  call('ZADD', B .. BATCH.backlogs, now + (capped and math.min(delay_ms, SHORT_SLEEP_MS) or delay_ms), backlog)
  leave_line(id, backlog)
  if has_scopes then unpark_for_delay(id, backlog) end
end
return 'waiting'
