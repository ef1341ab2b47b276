-- Takes slots from one URL to the next in one round trip: records the result, completes the job, starts the next and
-- claims its URL. Gives for each slot false, or {job id, attempts made, claim}. Sent twice, it gives the same jobs.
-- @include backlog ledger window step bull
local Q, lease_ms, kept = queue_key(ARGV[1]), ARGV[2], tonumber(ARGV[3])

local function seat_of(job_id)
  return string.match(job_id, '^([%w_]+)%-(%d+)%-(%d+)$')
end

local function claim_job(job_id, token)
  local id, index, ticket = seat_of(job_id)
  local claim = id and claim_url(id, index, ticket, token) or { 'stale' }
  -- Only a job that was retried in Bull Board has made attempts, and its ticket is spent.
  return { job_id, claim[1] == 'stale' and tonumber(call('HGET', Q .. job_id, 'atm')) or 0, claim }
end

return with_counts_merged(function()
  local jobs = {}
  for n = 4, #ARGV, 6 do
    local job_id, token, goes_on, value, stored, follow_ups = unpack(ARGV, n, n + 5)
    local id, index, ticket = seat_of(job_id)
    local ended_url = stored == '' or record_url(id, index, ticket, stored, follow_ups) == 1
    local shown = ended_url and value ~= '' and value
    jobs[#jobs + 1] = { id = job_id, token = token, goes_on = goes_on == '1', value = shown }
  end

  -- A lock is gone when this call is a repeat, and then its token may have its next job already.
  local next_of = #complete_jobs(Q, jobs, kept) > 0 and jobs_by_token(Q) or {}
  local free = {}
  for _, job in ipairs(jobs) do
    if job.goes_on and not next_of[job.token] then free[#free + 1] = job.token end
  end
  for n, job_id in ipairs(start_jobs(Q, free, lease_ms)) do next_of[free[n]] = job_id end

  local replies = {}
  for n, job in ipairs(jobs) do
    local job_id = job.goes_on and next_of[job.token]
    replies[n] = job_id and claim_job(job_id, job.token) or false
  end
  return cjson.encode(replies)
end)
