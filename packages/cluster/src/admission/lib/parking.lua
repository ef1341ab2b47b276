-- A backlog whose host lies in a scope is parked until the scope has room. For that its batch and stage get a backlog
-- at the scope, which holds no URLs but the parked backlogs. It is woken, takes turns and may be parked as any other
-- is. So one backlog watches a scope for thousands of hosts, and batches share a scope equally.
-- @include admission/lib/backlog.lua admission/lib/turns.lua limiter/lib/scopes.lua

-- A parked backlog that holds up others at its host is looked at this often, so that its turn there can lapse.
local HOLDS_HOST_MS = 2000

-- The scope of the domain that a batch counts a host or wildcard by. False if there is none, or it is not yet known.
local function domain_of(id, name)
  return call('HGET', batch_key(id) .. BATCH.domains, name)
end

-- Parks a backlog at the narrowest of its scopes, unless it is there. Returns that scope's backlog if that is new.
-- It goes first if it has had its turn and then had to wait. It keeps a place at its own host only while others wait
-- there, since they could otherwise take the host each time that the scope has room.
local function park(id, backlog, scopes, domain)
  local scope = scopes[1]
  local B, parent = batch_key(id), backlog_at(backlog, scope)
  local line, turn = P .. KEY.turns .. host_of(backlog), turn_of(id, backlog)
  local waited = call('ZSCORE', line, turn)
  local holds_host = waited and call('ZCARD', line) > 1
  if waited and not holds_host then leave_line(id, backlog) end
  local resumes = call('SREM', B .. BATCH.resuming, backlog) == 1 or waited
  -- Half the time sorts before any time, and keeps the order of those that resume.
  call('ZADD', parked_key(id, parent), 'LT', next_place() / (resumes and 2 or 1), backlog)
  call('ZADD', B .. BATCH.backlogs, now + (holds_host and HOLDS_HOST_MS or MAX_SLEEP_MS), backlog)

  if call('ZADD', B .. BATCH.backlogs, 'NX', now, parent) == 0 then return end
  for n = 2, #scopes do
    if scopes[n] == domain then call('HSET', B .. BATCH.domains, scope, domain) end
  end
  return parent
end

-- Takes a backlog that must wait for a time out of its scope's parked ones, and lets it go first after that.
local function unpark_for_delay(id, backlog)
  local B, host = batch_key(id), host_of(backlog)
  local scope = scopes_over(host, domain_of(id, host))[1]
  if not scope then return end
  call('ZREM', parked_key(id, backlog_at(backlog, scope)), backlog)
  call('SADD', B .. BATCH.resuming, backlog)
end
