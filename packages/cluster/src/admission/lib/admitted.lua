-- The admitted set holds the URLs that have a BullMQ job, each with the fencing token of that job. Only the current
-- token may act on a URL, so every step is safe to repeat, and a worker that wakes from a freeze can change nothing.
-- It is a hash from "batch-index" to "token claimer backlog".
-- @include admission/lib/backlog.lua batches/lib/batch.lua batches/lib/ledger.lua batches/lib/rows.lua
-- @include storage/lib/counts.lua

-- The claimer of a URL whose job no worker has started.
local UNCLAIMED = '-'
local TRIMMED_A_CALL = 500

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

-- Returns false if the URL is admitted already. The caller must then call `enter_queue`.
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

-- Counts new admissions of one batch and host, given by their fields, as waiting in a queue.
local function enter_queue(queue, id, host, fields)
  call('SADD', P .. KEY.unclaimed .. queue, unpack(fields))
  call('HINCRBY', P .. KEY.inFlight, host, #fields)
  call('HINCRBY', P .. KEY.queued, host, #fields)
  call('HINCRBY', batch_key(id), 'queued', #fields)
end

-- Counts the same admissions at the scopes over their host: as queued at all, and as in flight at the `domain`. The
-- scopes are stored as "domain scope...", since ceilings may change before the admission ends.
local function enter_scopes(scopes, domain, fields)
  local text = (domain or '') .. ' ' .. table.concat(scopes, ' ')
  for _, field in ipairs(fields) do call('HSET', P .. KEY.admittedScopes, field, text) end
  for _, scope in ipairs(scopes) do call('HINCRBY', P .. KEY.queued, scope, #fields) end
  if domain then call('HINCRBY', P .. KEY.inFlight, domain, #fields) end
end

local function stored_scopes(field)
  return has_key(P .. KEY.admittedScopes) and call('HGET', P .. KEY.admittedScopes, field)
end

-- Stops counting an admission as queued at its scopes. It is safe to repeat.
local function leave_scope_queues(field)
  local domain, scopes = string.match(stored_scopes(field) or '', '^(%S*) (.+)')
  if not scopes then return end
  for scope in string.gmatch(scopes, '%S+') do add_count(P .. KEY.queued, scope, -1) end
  call('HSET', P .. KEY.admittedScopes, field, domain)
end

-- Stops counting an admission at its scopes, and returns the domain at which that leaves room, if any.
local function leave_scopes(field)
  local text = stored_scopes(field)
  if not text then return end
  if string.find(text, ' ') then leave_scope_queues(field) end
  call('HDEL', P .. KEY.admittedScopes, field)
  local domain = string.match(text, '^%S+')
  if domain then add_count(P .. KEY.inFlight, domain, -1) end
  return domain
end

local function leave_queue(admission)
  -- Each queue is tried, since the batch that names the right one may be gone.
  for _, queue in ipairs(URL_QUEUES) do
    if call('SREM', P .. KEY.unclaimed .. queue, admission_field(admission.id, admission.index)) == 1 then break end
  end
  add_count(P .. KEY.queued, admission.host, -1)
  add_count(batch_key(admission.id), 'queued', -1)
end

-- The first write is no delete, so that no URL starts in a Redis that is full.
local function mark_claimed(admission, claimer)
  local text = format_admission(admission.fencing_token, claimer, admission.backlog)
  local field = admission_field(admission.id, admission.index)
  call('HSET', P .. KEY.admitted, field, text)
  leave_queue(admission)
  leave_scope_queues(field)
end

-- Wakes the backlog that is next at a host, and the batch whose URL has left room there.
local offer_room = memoize(function(turn)
  local id, backlog = split_turn(turn)
  local host = host_of(backlog)
  local stands_in_line = pass_turn(host) and call('ZSCORE', P .. KEY.turns .. host, turn)
  if not stands_in_line then wake_backlog(id, backlog) end
  wake_batch(id, now)
end)

-- Ends an admission, which uses up its fencing token and frees its place at the host.
-- The first write is a delete: Redis lets a script that has begun to write run to its end, even when memory is full.
local function release(admission)
  local field = admission_field(admission.id, admission.index)
  call('HDEL', P .. KEY.admitted, field)
  if has_key(P .. KEY.extensions) then call('HDEL', P .. KEY.extensions, field) end
  add_count(P .. KEY.inFlight, admission.host, -1)
  if not admission.claimed then leave_queue(admission) end
  offer_room(turn_of(admission.id, admission.backlog))
  local domain = leave_scopes(field)
  if domain then offer_room(turn_of(admission.id, backlog_at(admission.backlog, domain))) end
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

-- Removes from a sample of a queue's unclaimed URLs those that are not unclaimed, and returns how many. A worker of
-- version 0.1 does not know that set, and the URLs that it claims would otherwise take up the queue's room for good.
local function trim_unclaimed(queue)
  local key, removed = P .. KEY.unclaimed .. queue, 0
  for _, field in ipairs(call('SRANDMEMBER', key, TRIMMED_A_CALL)) do
    local admission = find_admission(split_admission_field(field))
    if not admission or admission.claimed then removed = removed + call('SREM', key, field) end
  end
  return removed
end
