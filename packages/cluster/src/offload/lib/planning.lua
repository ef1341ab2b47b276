-- Results are offloaded in the order of the log, once they are in the summary. The field `offloaded` is the cursor.
-- @include batches/lib/batch.lua maintenance/lib/tasks.lua offload/lib/offloading.lua

-- How long a running batch's results wait for enough others to fill a segment.
local FILL_MS = 30000

-- Plans a batch's next segment, or else the packing of its pointers once it has ended.
local function plan_offload(id)
  if not is_offloading() then return end
  local state, summarized, offloaded, bytes =
    unpack(call('HMGET', batch_key(id), 'state', 'folded', 'offloaded', 'waitingBytes'))
  local waiting, ended = (summarized or 0) - (offloaded or 0), state ~= 'running'
  if waiting > 0 then
    local ready = ended or waiting >= SEGMENT_RESULTS or (tonumber(bytes) or 0) >= SEGMENT_BYTES
    call('ZADD', P .. KEY.offloads, 'LT', ready and now or now + FILL_MS, id)
  else
    call('ZREM', P .. KEY.offloads, id)
    if state and ended then plan_maintenance(MAINTENANCE.pack, id, now) end
  end
end
