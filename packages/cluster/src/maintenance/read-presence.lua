-- Lists the descriptions of the workers and aggregators that are alive. It changes nothing.
local descriptions = {}
for n, name in ipairs(call('ZRANGEBYSCORE', P .. KEY.alive, now, '+inf')) do
  descriptions[n] = call('HGET', P .. KEY.services, name)
end
return descriptions
