-- Works on a batch's oldest pending fan-out: gives a finished row's result to the next of its duplicates.
-- @include batches/lib/batch.lua batches/lib/ledger.lua maintenance/lib/tasks.lua storage/lib/full.lua
local id = args.id
local B = batch_key(id)
local first = call('LINDEX', B .. BATCH.pendingFanOuts, 0)
if not first then
  drop_maintenance(MAINTENANCE.fanOut, id)
  return 'done'
end
go_on_when_full()
local result = call('HGET', B .. BATCH.results, first)
if fan_out(id, first, result, ROWS_A_CALL) then call('LPOP', B .. BATCH.pendingFanOuts) end
return 'more'
