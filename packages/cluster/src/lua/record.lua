-- Ends URLs whose jobs BullMQ is to fail, each given as batch, index, ticket, result and follow-ups.
-- @include backlog ledger window step
return for_each_group(5, record_url)
