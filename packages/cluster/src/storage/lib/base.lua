-- The start of every script: the namespace's key prefix, the script's named arguments, and the time.
local P = string.match(KEYS[1], '^%S+')
local args = cjson.decode(ARGV[1])
local call = redis.call
local clock = call('TIME')
-- Milliseconds by Redis's clock. No script uses a worker's clock, since those may disagree.
local now = clock[1] * 1000 + clock[2] / 1000

-- Formats a number without a fraction or an exponent, as hash fields and expiry times need it.
local function integer(number)
  return string.format('%d', number)
end

-- Caches a function of one argument for the length of this script call.
local function memoize(work)
  local known = {}
  return function(argument)
    if known[argument] == nil then known[argument] = work(argument) or false end
    return known[argument]
  end
end
