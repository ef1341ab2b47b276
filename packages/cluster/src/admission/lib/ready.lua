-- A batch is ready when it has a backlog that is due, and waits only for room in its queue. Of a queue's ready batches,
-- the one that was served longest ago is next. One round of thousands of batches takes seconds, so every other turn
-- goes to a batch that has never been served, if there is one: the smallest, and of those the newest.
-- @include batches/lib/batch.lua

local served_in_call = 0

local function make_ready(batch)
  local added = call('ZADD', P .. KEY.ready .. batch.queue, 'NX', batch.served_at or batch.created_at, batch.id) == 1
  -- Equal scores are ordered by id, which starts with the time.
  if added and not batch.served_at then call('ZADD', P .. KEY.unserved .. batch.queue, -batch.total, batch.id) end
end

local function count_ready(queue)
  return call('ZCARD', P .. KEY.ready .. queue)
end

local function drop_ready(queue, id)
  call('ZREM', P .. KEY.ready .. queue, id)
  call('ZREM', P .. KEY.unserved .. queue, id)
end

-- Takes out the batch that has the queue's turn number `turn`, and returns its id.
local function pop_ready(queue, turn)
  local id = turn % 2 == 1 and call('ZRANGE', P .. KEY.unserved .. queue, -1, -1)[1]
    or call('ZRANGE', P .. KEY.ready .. queue, 0, 0)[1]
  if id then drop_ready(queue, id) end
  return id
end

-- Sends a batch to the end of the order. A microsecond apart, the batches of one call keep theirs.
local function mark_served(batch)
  served_in_call = served_in_call + 1
  batch.served_at = string.format('%.3f', now + served_in_call / 1000)
  call('HSET', batch_key(batch.id), 'servedAt', batch.served_at)
end

-- Makes admission forget a batch that is being removed.
local function unschedule_batch(id)
  call('ZREM', P .. KEY.due, id)
  for _, queue in ipairs(URL_QUEUES) do drop_ready(queue, id) end
end
