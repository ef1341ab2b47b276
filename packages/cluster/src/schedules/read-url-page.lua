-- Reads some of a schedule's URLs with their states, in input order, from the `from`th on. With `failing` it reads only
-- those whose last result was not ok. It changes nothing. Returns nil unless the schedule keeps URL states.
-- @include batches/lib/rows.lua schedules/lib/schedule.lua
local S, from, limit = schedule_key(args.id), args.from, args.limit
local kind, total, name, cadence = unpack(call('HMGET', S, 'kind', 'urls', 'name', 'cadence'))
if kind ~= SCHEDULE_KIND.urlStates then return nil end

local failing = call('ZCARD', S .. SCHEDULE.failing)
local entries = {}
if limit > 0 and args.failing then
  entries = call('ZRANGE', S .. SCHEDULE.failing, from, from + limit - 1)
elseif limit > 0 then
  entries = call('LRANGE', S .. SCHEDULE.rows, from, from + limit - 1)
end

local urls, bytes = {}, 0
for n, entry in ipairs(entries) do
  local row = not args.failing and entry or nil
  local state = call('HGET', S .. SCHEDULE.states, row and task_digest(row) or entry) or nil
  urls[n] = { row = row, state = state }
  bytes = bytes + #entry + #(state or '')
  if bytes >= BYTES_A_CALL then break end
end
return cjson.encode({ name = name or '', total = tonumber(total), failing = failing, cadence = cadence, urls = urls })
