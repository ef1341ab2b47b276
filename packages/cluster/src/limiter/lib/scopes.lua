-- A scope is a name with all its subdomains, on any port: see core's scope.ts. A request is counted at each wildcard
-- ceiling over its host, and at its domain if its batch counts by domain. The two kinds share no bucket.

local MAX_NAME_LENGTH = 253

local function is_wildcard(name)
  return string.sub(name, 1, 1) == SCOPE_MARK.wildcard
end

local function is_scope(name)
  return is_wildcard(name) or string.sub(name, 1, 1) == SCOPE_MARK.domain
end

-- A batch's own interval holds at hosts and domains. A wildcard has only its ceiling.
local function interval_at(name, pace)
  return is_wildcard(name) and 0 or pace.intervalMs
end

local any_wildcard = memoize(function() return call('EXISTS', P .. KEY.wildcards) == 1 end)
local has_ceiling = memoize(function(wildcard) return call('SISMEMBER', P .. KEY.wildcards, wildcard) == 1 end)

-- Lists the scopes over a host or another scope, the narrowest first. A domain lies within the wildcard of its name.
-- `domain` is false unless the batch counts by it.
local function scopes_over(name, domain)
  local scopes, wildcards = {}, any_wildcard(true)
  if not domain and not wildcards then return scopes end
  local bare = is_scope(name) and string.sub(name, 2) or string.gsub(string.gsub(name, ':%d+$', ''), '%.$', '')
  local dotted = string.sub(is_wildcard(name) and bare or '.' .. bare, -MAX_NAME_LENGTH - 1)
  for from in string.gmatch(dotted, '%.()') do
    local suffix = string.sub(dotted, from)
    local wildcard = SCOPE_MARK.wildcard .. suffix
    if SCOPE_MARK.domain .. suffix == domain then scopes[#scopes + 1] = domain end
    if wildcards and has_ceiling(wildcard) then scopes[#scopes + 1] = wildcard end
  end
  return scopes
end
