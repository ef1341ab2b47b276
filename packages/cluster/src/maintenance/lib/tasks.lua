-- Maintenance tasks are the members of one sorted set, scored by when they are due. A task is a kind from MAINTENANCE
-- and the id of a batch or schedule. It stays in the set until the script that finishes it takes it out.

local function task_member(kind, id)
  return kind .. ':' .. id
end

local function split_task_member(member)
  return string.match(member, '^([^:]*):(.*)')
end

local function plan_maintenance(kind, id, at)
  call('ZADD', P .. KEY.maintenance, at, task_member(kind, id))
end

local function drop_maintenance(kind, id)
  call('ZREM', P .. KEY.maintenance, task_member(kind, id))
end

-- When a task is due, or nil if it is not planned.
local function maintenance_time(kind, id)
  return tonumber(call('ZSCORE', P .. KEY.maintenance, task_member(kind, id)))
end

local function is_maintenance_due(kind, id)
  return (maintenance_time(kind, id) or math.huge) <= now
end
