-- Reads a page of results at each of some positions, together with its batch's state at that moment. In 'finish' order
-- a position is a place in the log. In 'input' order it is an index, and rows without a result are passed over.
-- The call is bounded in rows and bytes, so it may answer only the first few positions. It changes nothing.
-- @include batches/lib/batch.lua batches/lib/rows.lua
local MAX_ROWS = 1000

local order, count = args.order, args.count
local rows, bytes = 0, 0

local function indexes_at(B, from, length)
  local indexes, last = {}, math.min(from + count, length) - 1
  if order == 'finish' and last >= from then return call('LRANGE', B .. BATCH.log, integer(from), integer(last)) end
  for n = from, last do indexes[#indexes + 1] = integer(n) end
  return indexes
end

local function read_page(id, from)
  local B = batch_key(id)
  local run, total, state, sealed, capped, stop, incomplete =
    unpack(call('HMGET', B, 'run', 'total', 'state', 'sealed', 'capped', 'stop', 'incomplete'))
  if not run then return false end
  local logged = call('LLEN', B .. BATCH.log)
  local length = order == 'finish' and logged or tonumber(total)

  local items, passed = {}, 0
  for _, index in ipairs(indexes_at(B, from, length)) do
    if bytes >= BYTES_A_CALL then break end
    passed = passed + 1
    local result = call('HGET', B .. BATCH.results, index)
    if result then
      local first = first_index_of(result)
      if first then result = call('HGET', B .. BATCH.results, first) end
      local row = call('HGET', B .. BATCH.rows, index)
      local progress = is_coded(result) and call('HGET', B .. BATCH.progress, first or index) or ''
      items[#items + 1] = { index, row, result, progress }
      bytes = bytes + #row + #result + #progress
    end
  end
  rows = rows + passed

  -- The items stay outside the JSON, since escaping a megabyte of results would hold Redis up.
  return {
    cjson.encode({
      run = tonumber(run),
      total = tonumber(total),
      state = state,
      reason = stop_reason(stop, incomplete) or cjson.null,
      sealed = sealed ~= false,
      capped = capped ~= false,
      drained = logged >= tonumber(total) and is_drained(id),
      more = from + passed < length,
    }),
    passed,
    items,
  }
end

local pages = {}
for n, position in ipairs(args.positions) do
  if rows >= MAX_ROWS or bytes >= BYTES_A_CALL then break end
  pages[n] = read_page(position.id, position.from)
end
return pages
