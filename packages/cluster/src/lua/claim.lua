-- Claims the URLs of jobs that BullMQ started, each given as batch, index, ticket and claimer.
-- @include backlog ledger window step
return for_each_group(4, claim_url)
