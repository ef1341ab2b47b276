-- Opens a batch and returns its id, or returns the id of the batch that `key` names already. A key is free again once
-- its batch was sealed without its whole input.
-- An unsealed batch always has an `abandon` task, so a producer that dies cannot leave it open.
-- @include batches/lib/batch.lua batches/lib/opening.lua maintenance/lib/tasks.lua
local id, key, lease_ms, description = args.id, args.key, args.leaseMs, args.description
if call('EXISTS', batch_key(id)) == 1 then return id end

if key then
  local earlier = call('GET', P .. KEY.idempotency .. key)
  if earlier then
    local sealed, digest = unpack(call('HMGET', batch_key(earlier), 'sealed', 'digest'))
    if digest or not sealed then return earlier end
  end
  call('SET', P .. KEY.idempotency .. key, id)
end

open_batch(id, key or '', description)
call('ZADD', P .. KEY.oneOffs, now, id)
plan_maintenance(MAINTENANCE.abandon, id, now + lease_ms)
return id
