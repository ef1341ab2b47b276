-- Sets one field of a batch's session, if each field in `expected` has that value. Only the current run can write, so a
-- late worker cannot bring back the session of a batch that was packed or removed. The field `#bytes` counts the size.
-- @include batches/lib/batch.lua
local id, field, value = args.id, args.field, args.value
local key = batch_key(id) .. BATCH.session
if current_run(id) ~= args.run then return 'stopped' end

local before = call('HGET', key, field)
-- A repeated call gets the answer of the first.
if before == value then return 'done' end
for name, expected in pairs(args.expected) do
  if (call('HGET', key, name) or '') ~= expected then return 'changed' end
end
local growth = before and #value - #before or #field + #value
local bytes = (tonumber(call('HGET', key, '#bytes')) or 0) + growth
if growth > 0 and bytes > args.maxBytes and not args.essential then return 'full' end
call('HSET', key, field, value, '#bytes', integer(bytes))
return 'done'
