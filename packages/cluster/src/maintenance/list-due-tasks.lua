-- Lists `count` of the maintenance tasks that are due, from `offset`, and leaves a pulse.
-- While there are tasks of known kinds, they go to one `runner` at a time. Otherwise every service would do each.
-- @include maintenance/lib/leases.lua maintenance/lib/tasks.lua storage/lib/full.lua
local LOCK_MS = 1000

local lock, runner = P .. KEY.lock .. 'maintenance', args.runner
note_pulse()
local holder = call('GET', lock)
if holder and holder ~= runner then return '[]' end

local tasks, known = {}, false
for n, member in ipairs(call('ZRANGEBYSCORE', P .. KEY.maintenance, '-inf', now, 'LIMIT', args.offset, args.count)) do
  local kind, id = split_task_member(member)
  tasks[n] = { kind = kind, id = id }
  for _, each in pairs(MAINTENANCE) do known = known or kind == each end
end
if runner and known then
  go_on_when_full()
  call('SET', lock, runner, 'PX', LOCK_MS)
elseif holder then
  call('DEL', lock)
end
return cjson.encode(tasks)
