-- Stores the domains of the hosts that admit-urls.lua asked about. Their backlogs go before those that it has yet to
-- see, so that a batch of very many hosts starts at once.
-- @include admission/lib/backlog.lua batches/lib/batch.lua
for _, found in ipairs(args.domains) do
  local B = batch_key(found.batch)
  if has_key(B) then
    call('HSET', B .. BATCH.domains, host_of(found.backlog), found.domain)
    call('ZADD', B .. BATCH.backlogs, 'XX', 0, found.backlog)
    wake_batch(found.batch, now)
  end
end
