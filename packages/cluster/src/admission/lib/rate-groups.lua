-- Batches with the same `rateGroup` share one bucket over all their hosts, and take turns at it.
-- @include admission/lib/capacity.lua admission/lib/turns.lua batches/lib/batch.lua limiter/lib/bucket.lua

local KEEP_QUEUED_MS = 3600000

-- How many jobs of the group's batches have yet to take their tokens. Few batches have any: at most one for each token.
local function queued_in_group(group)
  local key, sum = P .. KEY.groupQueued .. group.key, 0
  for _, id in ipairs(call('SMEMBERS', key)) do
    local queued = tonumber(call('HGET', batch_key(id), 'queued'))
    if queued then sum = sum + queued else call('SREM', key, id) end
  end
  return sum
end

local function note_queued_in_group(group, id)
  call('SADD', P .. KEY.groupQueued .. group.key, id)
  call('PEXPIRE', P .. KEY.groupQueued .. group.key, KEEP_QUEUED_MS)
end

-- How many URLs a batch may admit by its group's rate. With none, it joins the group's line and gives when to wake.
local function take_group_turn(group, id)
  local name, tokens, next_at = group_name(group), 0, math.huge
  if has_turn(id, name, false) then tokens, next_at = group_allowance(group, queued_in_group(group)) end
  if tokens <= 0 then return 0, join_line(id, name, next_at) end
  return leave_line(id, name) and 1 or tokens, now
end
