-- Gives the next rows of a stopped batch their `cancelled` results, and at the end drops its backlogs. Results that
-- were recorded stay. The field `swept` counts the rows that have been passed.
-- @include admission/lib/admitted.lua admission/lib/backlog.lua batches/lib/batch.lua batches/lib/ledger.lua
-- @include batches/lib/follow-ups.lua batches/lib/rows.lua maintenance/lib/tasks.lua storage/lib/full.lua
local id = args.id
local B = batch_key(id)
local stop, problem, from, total, requeueing = unpack(call('HMGET', B, 'stop', 'problem', 'swept', 'total', 'reopened'))
if not stop then
  drop_maintenance(MAINTENANCE.cancelRows, id)
  return 'done'
end
-- Wait for requeue-rows.lua to finish, since rows that it has not reached still hold the results of the run before.
if requeueing then return 'done' end
go_on_when_full()

-- Items of listing pages that have no row yet get one now, so that their results keep what was read of them.
local listing, sealed, limits = unpack(call('HMGET', B, 'listing', 'sealed', 'limits'))
if listing and sealed and call('EXISTS', B .. BATCH.followUps) == 1 then
  adopt_follow_ups(id, cjson.decode(limits).maxUrls, ROWS_A_CALL / 2)
  return 'more'
end

local passed, bytes = tonumber(from), 0
local last = math.min(passed + ROWS_A_CALL, tonumber(total))
while passed < last and bytes < BYTES_A_CALL do
  local index = integer(passed)
  local admission = find_admission(id, index)
  if admission then release(admission) end
  if call('HEXISTS', B .. BATCH.results, index) == 0 then
    local row = call('HGET', B .. BATCH.rows, index)
    local first = call('HGET', B .. BATCH.firstRows, task_digest(row))
    if first == index then
      record(id, index, coded_result(OUTCOME.cancelled, problem and stop .. ' ' .. problem or stop))
    else
      local result = call('HGET', B .. BATCH.results, first)
      record(id, index, duplicate_result(first, result))
      bytes = bytes + #result
    end
    bytes = bytes + #row
  end
  passed = passed + 1
end
call('HSET', B, 'swept', passed)
if passed < tonumber(total) or drop_backlogs(id) then return 'more' end
call('UNLINK', B .. BATCH.delayed, B .. BATCH.duplicates, B .. BATCH.pendingFanOuts)
drop_maintenance(MAINTENANCE.cancelRows, id)
return 'done'
