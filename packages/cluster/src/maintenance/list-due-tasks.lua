-- Lists some of the maintenance tasks that are due. It changes nothing.
-- @include maintenance/lib/tasks.lua
local MAX_TASKS = 32

local tasks = {}
for n, member in ipairs(call('ZRANGEBYSCORE', P .. KEY.maintenance, '-inf', now, 'LIMIT', 0, MAX_TASKS)) do
  local kind, id = split_task_member(member)
  tasks[n] = { kind = kind, id = id }
end
return cjson.encode(tasks)
