-- How many more jobs may wait in a queue, over all batches. It is few, so that a new batch finds a short queue: one for
-- each slot of the workers, and a reserve that keeps fast workers from emptying the queue between two calls.
-- @include admission/lib/admitted.lua admission/lib/capacity.lua maintenance/lib/versions.lua

-- The reserve is as many jobs as the workers took in this time.
local RESERVE_MS = 50
local MAX_JOBS_A_SLOT = 8

-- `recent` counts admissions, and decays over 2 * RESERVE_MS. `turns` counts the turns that batches have had.
local function read_queue_room(name, paused)
  local slots = paused and 0 or slots_of(name)
  local queue = { name = name, slots = slots, room = 0 }
  if slots == 0 then return queue end
  local recent, recent_at, turns = unpack(call('HMGET', P .. KEY.intake .. name, 'recent', 'recentAt', 'turns'))
  queue.recent = recent and recent * math.exp(-math.abs(now - recent_at) / (2 * RESERVE_MS)) or 0
  queue.turns = tonumber(turns) or 0
  local max_waiting = math.min(slots + math.floor(queue.recent / 2), MAX_JOBS_A_SLOT * slots)
  queue.room = max_waiting - call('SCARD', P .. KEY.unclaimed .. name)
  if queue.room <= 0 and has_older_services(true) then queue.room = queue.room + trim_unclaimed(name) end
  return queue
end

local function take_room(queue, jobs)
  queue.room, queue.recent, queue.changed = queue.room - jobs, queue.recent + jobs, true
end

local function store_queue_room(queue)
  if not queue.changed then return end
  call('HSET', P .. KEY.intake .. queue.name, 'recent', queue.recent, 'recentAt', now, 'turns', queue.turns % 2)
end
