-- Claims the URL of a job that a worker has started, and returns what the worker needs to run it. An admission is
-- claimed once: a second claimer means that the first lost the job's lock. The URL is then reclaimed, unless an outage
-- is to blame.
-- @include admission/lib/admitted.lua admission/lib/backlog.lua batches/lib/batch.lua batches/lib/rows.lua
-- @include admission/lib/extensions.lua batches/lib/sharing.lua storage/lib/counts.lua

-- How long a URL waits while another batch of its sharing group is fetching it.
local SHARED_FETCH_WAIT_MS = 250
local STALE = { verdict = 'stale' }

local function is_in_flight_elsewhere(id, index)
  for _, other in ipairs(rows_sharing(id, index)) do
    local admission = find_admission(other.id, other.index)
    if admission and admission.claimed then return true end
  end
  return false
end

return serve_group(function(request)
  local id, index, claimer = request.batch, request.index, request.claimer
  local B, admission = batch_key(id), find_admission(id, index, request.fencingToken)
  if not admission then return STALE end
  local run = current_run(id)
  if not run or call('HEXISTS', B .. BATCH.results, index) == 1 then
    release(admission)
    return STALE
  end

  if not admission.claimed then
    if is_in_flight_elsewhere(id, index) then
      release(admission)
      delay_url(id, admission.backlog, index, SHARED_FETCH_WAIT_MS)
      return STALE
    end
    mark_claimed(admission, claimer)
  elseif admission.claimer ~= claimer then
    if outlives_job(admission, request.leaseMs) then return STALE end
    return reclaim(admission) and { verdict = 'lost' } or STALE
  end
  return {
    verdict = 'claimed',
    run = run,
    task = task_of(call('HGET', B .. BATCH.rows, index)),
    progress = has_key(B .. BATCH.progress) and call('HGET', B .. BATCH.progress, index) or nil,
    losses = tonumber(has_key(B .. BATCH.losses) and call('HGET', B .. BATCH.losses, index)) or 0,
  }
end)
