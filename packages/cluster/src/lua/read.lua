-- Reads one page of results, bounded in rows and bytes, together with the state that they belong to. In 'finish'
-- order a position is a place in the log; in 'input' order it is an index, and rows without a result are passed over.
local id, order, from, count = ARGV[1], ARGV[2], tonumber(ARGV[3]), tonumber(ARGV[4])
local B = batch_key(id)
local run, total, state, sealed, capped, stop, incomplete =
  unpack(call('HMGET', B, 'run', 'total', 'state', 'sealed', 'capped', 'stop', 'incomplete'))
if not run then return nil end

local indexes, length = {}, tonumber(total)
if order == 'finish' then
  indexes, length = call('LRANGE', B .. ':log', from, from + count - 1), call('LLEN', B .. ':log')
else
  for n = from, math.min(from + count, length) - 1 do indexes[#indexes + 1] = string.format('%d', n) end
end

local items, bytes, position = {}, 0, from
for _, index in ipairs(indexes) do
  if bytes > 4194304 then break end
  position = position + 1
  local first, stored = index, call('HGET', B .. ':results', index)
  if stored and string.sub(stored, 2, 2) == '=' then
    first = string.sub(stored, 3)
    stored = call('HGET', B .. ':results', first)
  end
  if stored then
    local row = call('HGET', B .. ':rows', index)
    local progress = string.sub(stored, 2, 2) == '!' and call('HGET', B .. ':progress', first)
    items[#items + 1] = { index, row, stored, progress or '' }
    bytes = bytes + #row + #stored
  end
end
local flag = function(value) return value and 1 or 0 end
local reason = stop_reason(stop, incomplete)
return { run, total, state, reason, flag(sealed), flag(capped), flag(is_drained(id)), position, length, items }
