-- Goes through the next rows of a reopened batch. Failed and cancelled rows lose their result and wait again, and the
-- others are logged as they are. The field `reopened` counts the rows that have been passed.
-- @include admission/lib/backlog.lua batches/lib/batch.lua batches/lib/ledger.lua batches/lib/rows.lua
-- @include maintenance/lib/tasks.lua storage/lib/full.lua
local id = args.id
local B = batch_key(id)
local from, total = unpack(call('HMGET', B, 'reopened', 'reopenEnd'))

if from then
  -- A retry that has begun must finish, since the batch cannot be cancelled before that.
  go_on_when_full()
  -- Drop the old backlogs first. They may list rows that another batch finished, which would then be queued twice.
  if from == '0' and drop_backlogs(id) then return 'more' end
  local passed, bytes, indexes, rows = tonumber(from), 0, {}, {}
  -- Half the usual rows, since each is both taken out and routed, perhaps to a backlog of its own.
  local last = math.min(passed + ROWS_A_CALL / 2, tonumber(total))
  while passed < last and bytes < BYTES_A_CALL do
    local index = integer(passed)
    local result = call('HGET', B .. BATCH.results, index)
    local outcome = outcome_of(result)
    if outcome == OUTCOME.failed or outcome == OUTCOME.cancelled then
      call('HDEL', B .. BATCH.results, index)
      indexes[#indexes + 1], rows[#rows + 1] = index, call('HGET', B .. BATCH.rows, index)
      bytes = bytes + #rows[#rows]
    else
      log_result(id, index, result)
    end
    passed, bytes = passed + 1, bytes + #result
  end
  route_rows(id, indexes, rows)
  if passed < tonumber(total) then
    call('HSET', B, 'reopened', passed)
    return 'more'
  end
  call('HDEL', B, 'reopened', 'reopenEnd')
  wake_batch(id, now)
end
drop_maintenance(MAINTENANCE.requeueRows, id)
return 'done'
