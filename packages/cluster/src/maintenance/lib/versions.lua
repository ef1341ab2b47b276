-- Whether a service of version 0.1 is alive, as in a rolling upgrade. It knows no ready batches, wakes nothing that
-- sleeps in a line, and does not keep the sets of unclaimed URLs. Later services are also listed in `current`.
local has_older_services = memoize(function()
  return call('ZCOUNT', P .. KEY.alive, now, '+inf') > call('ZCOUNT', P .. KEY.current, now, '+inf')
end)
