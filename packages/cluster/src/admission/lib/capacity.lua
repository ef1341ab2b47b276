-- How many URLs may be admitted now, by the limits of hosts, scopes, rate groups and queues.
-- @include admission/lib/backlog.lua limiter/lib/bucket.lua limiter/lib/scopes.lua

-- A backlog whose host is at its concurrency is looked at this often, even if no finished URL wakes it.
local RECHECK_MS = 2000
-- A job takes about this long to reach a worker. Where the burst cannot absorb that, it is admitted that much early.
local LEAD_MS = 60
-- The default queue is filled for this many slots even with no worker, so that the first worker starts at once.
local MIN_DEFAULT_SLOTS = 32

-- The limits of a backlog's stage. An unknown stage gets the batch's own, so its URLs reach a worker and fail there.
local function stage_limits(limits, backlog)
  return limits.stages[stage_of(backlog)] or limits.stages['']
end

-- The interval and burst that a stage's requests to a host or scope are held to.
local function stage_bucket(host, state, stage)
  return effective_bucket(host, state, interval_at(host, stage), stage.burst, stage.robots and state.crawlDelayMs or 0)
end

-- A host's count in the hash `in-flight` or `queued`.
local function count_at(counters, host)
  return tonumber(call('HGET', P .. counters, host)) or 0
end

-- How many more URLs a bucket allows while `queued` jobs have yet to take their tokens, and when it allows the next.
local function allowance(state, interval, burst, queued)
  if interval == 0 then return math.huge end
  local lead = math.max(LEAD_MS - (burst - 1) * interval, 0)
  local soon = math.floor((lead - math.max(state.fullAt - now, 0)) / interval) + burst
  local count = math.max(soon, bucket_tokens(state, interval, burst)) - queued
  return count, now + bucket_wait(state, interval, burst, queued) - lead
end

-- The same for the bucket over all hosts of a rate group.
local function group_allowance(group, queued)
  return allowance(read_host(group_name(group)), group.intervalMs, group.burst, queued)
end

-- How many URLs of a stage a host or scope can take now and, if none, when to look again.
local function room_at(host, stage)
  local room = stage.concurrency - count_at(KEY.inFlight, host)
  if room <= 0 then return 0, now + RECHECK_MS end
  local state = read_host(host)
  -- URLs of a host that was given up on need no token: a worker fails them without a request.
  if is_refusing(state) then return room end
  if state.pausedUntil > now then return 0, state.pausedUntil end
  local interval, burst = stage_bucket(host, state, stage)
  local tokens, next_at = allowance(state, interval, burst, count_at(KEY.queued, host))
  return math.min(room, tokens), next_at
end

-- How many jobs a queue's workers take at once. Any queue but the default has none while no worker serves it, since
-- jobs waiting there would hold their hosts' concurrency against batches that can run.
local function slots_of(queue)
  return math.max(tonumber(call('HGET', P .. KEY.slots, queue)) or 0, queue == DEFAULT_QUEUE and MIN_DEFAULT_SLOTS or 0)
end
