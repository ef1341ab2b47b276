-- Reads one page of results, bounded in rows and bytes, together with the batch's state at that moment. In 'finish'
-- order a position is a place in the log. In 'input' order it is an index, and rows without a result are passed over.
-- @include batches/lib/batch.lua batches/lib/rows.lua
local MAX_BYTES = 4 * 1024 * 1024

local id, order, from, count = args.id, args.order, args.from, args.count
local B = batch_key(id)
local run, total, state, sealed, capped, stop, incomplete =
  unpack(call('HMGET', B, 'run', 'total', 'state', 'sealed', 'capped', 'stop', 'incomplete'))
if not run then return nil end

local indexes, length = {}, tonumber(total)
if order == 'finish' then
  indexes = call('LRANGE', B .. BATCH.log, integer(from), integer(from + count - 1))
  length = call('LLEN', B .. BATCH.log)
else
  for n = from, math.min(from + count, length) - 1 do indexes[#indexes + 1] = integer(n) end
end

local items, bytes, passed = {}, 0, 0
for _, index in ipairs(indexes) do
  if bytes > MAX_BYTES then break end
  passed = passed + 1
  local result = call('HGET', B .. BATCH.results, index)
  if result then
    local first = first_index_of(result)
    if first then result = call('HGET', B .. BATCH.results, first) end
    local row = call('HGET', B .. BATCH.rows, index)
    local progress = is_coded(result) and call('HGET', B .. BATCH.progress, first or index)
    items[#items + 1] = { index, row, result, progress or '' }
    bytes = bytes + #row + #result
  end
end

-- The items stay outside the JSON, since escaping megabytes of results would hold Redis up.
return {
  cjson.encode({
    run = tonumber(run),
    total = tonumber(total),
    state = state,
    reason = stop_reason(stop, incomplete) or cjson.null,
    sealed = sealed ~= false,
    capped = capped ~= false,
    drained = is_drained(id),
    more = from + passed < length,
  }),
  passed,
  items,
}
