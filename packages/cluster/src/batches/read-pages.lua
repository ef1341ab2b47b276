-- Reads a page of results at each of some positions, together with its batch's state at that moment. In 'finish' order
-- a position is a place in the log. In 'input' order it is an index, and rows without a result are passed over.
-- The call is bounded in rows and bytes, so it may answer only the first few positions. It changes nothing.
-- With `inRedis`, rows whose result is in the store are passed over too.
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

-- Whether a result is in the store, and this only points to it.
local function is_pointer(result)
  return string.sub(result, 2, 2) == RESULT_MARK.pointer
end

-- The bytes that a reader gets for a result. A pointer gives them as a power of two, in its last digit.
local function size_of(result)
  return is_pointer(result) and 2 ^ tonumber(string.sub(result, -1), 36) or #result
end

local function packed_pointer(B, index)
  local pack = call('HGET', B .. BATCH.packs, integer(math.floor(index / POINTERS_A_PACK)))
  local start = index % POINTERS_A_PACK * POINTER_LENGTH
  return string.sub(pack, start + 1, start + POINTER_LENGTH)
end

-- A row's index, row, result and progress, or nil. A result in the store includes its row, so that is left empty.
local function read_item(B, index, packed)
  local result = packed and packed_pointer(B, index) or call('HGET', B .. BATCH.results, index)
  if result and is_pointer(result) then return not args.inRedis and { index, '', result, '' } or nil end
  local first = result and first_index_of(result)
  -- A retry that is under way may have removed the first row's result, and not yet this one.
  if first then result = call('HGET', B .. BATCH.results, first) end
  if not result then return nil end
  local progress = is_coded(result) and call('HGET', B .. BATCH.progress, first or index) or ''
  return { index, call('HGET', B .. BATCH.rows, index), result, progress }
end

local function read_page(id, from)
  local B = batch_key(id)
  local run, total, state, sealed, capped, stop, incomplete, packed =
    unpack(call('HMGET', B, 'run', 'total', 'state', 'sealed', 'capped', 'stop', 'incomplete', 'packed'))
  if not run then return false end
  local logged = call('LLEN', B .. BATCH.log)
  local length = order == 'finish' and logged or tonumber(total)

  local items, passed = {}, 0
  for _, index in ipairs(indexes_at(B, from, length)) do
    if bytes >= BYTES_A_CALL then break end
    passed = passed + 1
    local item = read_item(B, index, packed)
    if item then
      items[#items + 1] = item
      bytes = bytes + #item[2] + size_of(item[3]) + #item[4]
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
