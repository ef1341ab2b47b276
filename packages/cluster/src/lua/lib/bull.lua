-- Adds, completes and starts BullMQ jobs many at a time, in BullMQ's own keys. Its scripts take one job a call, and
-- look for parents, priorities, delays and listeners that a URL's job never has. A test holds these to the same effect.

local timestamp = string.format('%d', now)

local function job_keys(Q, ids, suffix)
  local keys = {}
  for n, id in ipairs(ids) do keys[n] = Q .. id .. suffix end
  return unpack(keys)
end

-- Idle workers block on the marker.
local function wake_a_worker(Q)
  if not is_paused(Q) then call('ZADD', Q .. 'marker', '0', '0') end
end

local function ids_of(jobs)
  local ids = {}
  for n, job in ipairs(jobs) do ids[n] = job.id end
  return ids
end

-- Each job is {id, name, data}. They are stored together, so if one exists, this call is a repeat.
local function add_jobs(Q, jobs)
  local ids = ids_of(jobs)
  if call('EXISTS', job_keys(Q, ids, '')) > 0 then return end
  for _, job in ipairs(jobs) do
    call('HSET', Q .. job.id, 'name', job.name, 'data', job.data, 'timestamp', timestamp, 'delay', '0', 'priority', '0')
  end
  call('LPUSH', Q .. 'wait', unpack(ids))
  wake_a_worker(Q)
end

-- Each job is {id, token, value}; one with no value is removed. Gives the jobs whose lock was not the token's, which
-- are left as they are. Of the completed jobs, the latest `kept` stay.
local function complete_jobs(Q, jobs, kept)
  local holders, held, lost, completed = call('MGET', job_keys(Q, ids_of(jobs), ':lock')), {}, {}, {}
  for n, job in ipairs(jobs) do table.insert(holders[n] == job.token and held or lost, job) end
  if #held == 0 then return lost end

  local ids = ids_of(held)
  call('DEL', job_keys(Q, ids, ':lock'))
  call('SREM', Q .. 'stalled', unpack(ids))
  for _, job in ipairs(held) do
    call('LREM', Q .. 'active', '-1', job.id)
    if job.value then
      call('HSET', Q .. job.id, 'returnvalue', job.value, 'finishedOn', timestamp, 'atm', '1')
      table.insert(completed, timestamp)
      table.insert(completed, job.id)
    else
      call('DEL', Q .. job.id)
    end
  end
  if #completed == 0 then return lost end

  call('ZADD', Q .. 'completed', unpack(completed))
  local old = call('ZRANGE', Q .. 'completed', '0', -kept - 1)
  if #old > 0 then
    call('DEL', job_keys(Q, old, ''))
    call('ZREMRANGEBYRANK', Q .. 'completed', '0', -kept - 1)
  end
  return lost
end

-- Locks the next waiting job for each token, as far as there are any, and gives their ids. A queue that is paused, or
-- was given a limit in Bull Board, is left to the worker that this wakes.
local function start_jobs(Q, tokens, lease_ms)
  local paused, concurrency, rate = unpack(call('HMGET', Q .. 'meta', 'paused', 'concurrency', 'max'))
  local ids = #tokens > 0 and not (paused or concurrency or rate) and call('RPOP', Q .. 'wait', #tokens) or {}
  if #ids > 0 then call('LPUSH', Q .. 'active', unpack(ids)) end
  for n, id in ipairs(ids) do
    call('SET', Q .. id .. ':lock', tokens[n], 'PX', lease_ms)
    call('HSET', Q .. id, 'processedOn', timestamp)
    call('HINCRBY', Q .. id, 'ats', '1')
  end
  if call('EXISTS', Q .. 'wait') == 1 then wake_a_worker(Q) end
  return ids
end

-- The id of the job that each token locked last. It has two when a reply of BullMQ's own was lost.
local function jobs_by_token(Q)
  local found = {}
  for _, id in ipairs(call('LRANGE', Q .. 'active', '0', '-1')) do
    local token = call('GET', Q .. id .. ':lock')
    if token and not found[token] then found[token] = id end
  end
  return found
end
