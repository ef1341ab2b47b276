-- Shrinks a batch that has ended, is wholly in the store, and has nothing that a retry would run. Its pointers are
-- joined into a few long strings, a bounded part in each call; the field `packing` counts the rows passed.
-- The last call sets `packed`, and removes all that only a running batch needs.
-- Packing pays because a hash field costs Redis some 100 bytes, far more than the pointer in it.
-- @include admission/lib/backlog.lua batches/lib/batch.lua maintenance/lib/tasks.lua storage/lib/full.lua
local PACKS_A_CALL, CANCELLING_MS = 12, 500

local id = args.id
local B = batch_key(id)
local state, total, offloaded, failed, cancelled, passed, packed = unpack(
  call('HMGET', B, 'state', 'total', 'offloaded', OUTCOME.failed, OUTCOME.cancelled, 'packing', 'packed'))
local retriable = failed or cancelled or call('EXISTS', B .. BATCH.followUps) == 1
if not state or state == 'running' or offloaded ~= total or retriable or packed then
  drop_maintenance(MAINTENANCE.pack, id)
  return 'done'
end
go_on_when_full()
-- Wait for cancel-rows.lua to finish, since it would take a packed row for one without a result.
if maintenance_time(MAINTENANCE.cancelRows, id) then
  plan_maintenance(MAINTENANCE.pack, id, now + CANCELLING_MS)
  return 'done'
end

passed, total = tonumber(passed) or 0, tonumber(total)
for _ = 1, PACKS_A_CALL do
  local indexes = {}
  for index = passed, math.min(passed + POINTERS_A_PACK, total) - 1 do indexes[#indexes + 1] = integer(index) end
  if #indexes == 0 then break end
  local pack = table.concat(call('HMGET', B .. BATCH.results, unpack(indexes)))
  assert(#pack == #indexes * POINTER_LENGTH, 'a result of a batch that is being packed is not in the store')
  call('HSET', B .. BATCH.packs, integer(passed / POINTERS_A_PACK), pack)
  passed = passed + #indexes
end
call('HSET', B, 'packing', passed)
if passed < total or drop_backlogs(id) then return 'more' end

call('HSET', B, 'packed', 1)
call('HDEL', B, 'packing')
call('UNLINK', B .. BATCH.rows, B .. BATCH.results, B .. BATCH.firstRows, B .. BATCH.progress, B .. BATCH.losses,
  B .. BATCH.delayed, B .. BATCH.domains, B .. BATCH.resuming, B .. BATCH.session)
drop_maintenance(MAINTENANCE.pack, id)
return 'done'
