-- The admitted set holds the URLs that have a BullMQ job, each with the fencing token of that job. Only the current
-- token may act on a URL, so every step is safe to repeat, and a worker that wakes from a freeze can change nothing.
-- It is a hash from "batch-index" to "token claimer backlog".
-- @include admission/lib/backlog.lua batches/lib/batch.lua batches/lib/ledger.lua batches/lib/rows.lua
-- @include storage/lib/counts.lua

-- The claimer of a URL whose job no worker has started.
local UNCLAIMED = '-'

local function admission_field(id, index)
  return id .. '-' .. index
end

local function split_admission_field(field)
  return string.match(field, '^(.*)-(%d+)$')
end

local function format_admission(fencing_token, claimer, backlog)
  return fencing_token .. ' ' .. claimer .. ' ' .. backlog
end

local function parse_admission(id, index, text)
  local fencing_token, claimer, backlog = string.match(text, '^(%S+) (%S+) (.*)')
  return {
    id = id, index = index, fencing_token = fencing_token, claimer = claimer, claimed = claimer ~= UNCLAIMED,
    backlog = backlog, host = host_of(backlog),
  }
end

-- Returns false if the URL is admitted already. The caller adds to the `in-flight` and `queued` counters.
local function add_admission(id, index, fencing_token, backlog)
  local text = format_admission(fencing_token, UNCLAIMED, backlog)
  return call('HSETNX', P .. KEY.admitted, admission_field(id, index), text) == 1
end

-- Finds a URL's admission. Given a fencing token, it finds the admission only if that token is the current one.
local function find_admission(id, index, fencing_token)
  local text = call('HGET', P .. KEY.admitted, admission_field(id, index))
  local admission = text and parse_admission(id, index, text)
  if admission and (not fencing_token or fencing_token == admission.fencing_token) then return admission end
end

local function leave_queue(admission)
  add_count(P .. KEY.queued, admission.host, -1)
  add_count(batch_key(admission.id), 'queued', -1)
end

local function mark_claimed(admission, claimer)
  local text = format_admission(admission.fencing_token, claimer, admission.backlog)
  leave_queue(admission)
  call('HSET', P .. KEY.admitted, admission_field(admission.id, admission.index), text)
end

local offer_room = memoize(function(turn)
  local id, backlog = split_turn(turn)
  pass_turn(host_of(backlog))
  -- Wake this backlog even when it is not next, since a stage that takes no tokens may pass those ahead of it.
  wake_backlog(id, backlog, now)
end)

-- Ends an admission, which uses up its fencing token and frees its place at the host.
-- The first write is a delete: Redis lets a script that has begun to write run to its end, even when memory is full.
local function release(admission)
  call('HDEL', P .. KEY.admitted, admission_field(admission.id, admission.index))
  add_count(P .. KEY.inFlight, admission.host, -1)
  if not admission.claimed then leave_queue(admission) end
  offer_room(turn_of(admission.id, admission.backlog))
end

-- Returns a URL whose job or worker is gone to its backlog. If a worker had claimed it, that counts as a loss, since
-- the URL may be what kills its workers. At MAX_LOSSES the URL fails instead, and this returns true.
local function reclaim(admission)
  local id, index = admission.id, admission.index
  release(admission)
  if not current_run(id) then return false end
  if admission.claimed and call('HINCRBY', batch_key(id) .. BATCH.losses, index, 1) >= MAX_LOSSES then
    return record_with_duplicates(id, index, coded_result(OUTCOME.failed, 'worker_lost'))
  end
  push_backlog(id, admission.backlog, 'LPUSH', index)
  return false
end
