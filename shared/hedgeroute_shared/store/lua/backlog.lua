-- Counts waiting steps, stopping once there are `enough`. Then lists jobs of unknown formats.
local enough = tonumber(args[1])

local reply, rank = {0}, 0
while reply[1] < enough do
  local job = redis.call('ZRANGE', TURNS, rank, rank)[1]
  if not job then break end
  if is_known(job) then
    reply[1] = reply[1] + redis.call('ZCARD', key(job, 'waiting'))
  elseif field(job, 'format') then
    table.insert(reply, {job, field(job, 'format')})
  end
  rank = rank + 1
end
return reply
