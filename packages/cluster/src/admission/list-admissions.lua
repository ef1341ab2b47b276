-- Lists one page of the admitted set, leaving out admissions younger than `minAgeMs`. It changes nothing.
-- `unserved` marks a URL whose job no worker will take, because its queue has no worker or is paused.
-- @include admission/lib/admitted.lua admission/lib/capacity.lua batches/lib/batch.lua
local cursor, min_age_ms, paused_queues = args.cursor, args.minAgeMs, args.pausedQueues
local next_cursor, fields = unpack(call('HSCAN', P .. KEY.admitted, cursor, 'COUNT', 200))
local admissions = {}
for n = 1, #fields, 2 do
  local id, index = split_admission_field(fields[n])
  local admission = parse_admission(id, index, fields[n + 1])
  -- The age may be negative after a failover, when the clock is another machine's.
  if math.abs(now - admission.fencing_token / 1000) >= min_age_ms then
    local queue = call('HGET', batch_key(id), 'queue') or DEFAULT_QUEUE
    admissions[#admissions + 1] = {
      queue = queue, batch = id, index = index, fencingToken = admission.fencing_token,
      unserved = slots_of(queue) == 0 or (not admission.claimed and paused_queues[queue] == true),
    }
  end
end
return cjson.encode({ cursor = next_cursor, admissions = admissions })
