-- Stores a job with its first wave of tasks waiting. Gives the job's id and its request's digest,
-- which are an earlier job's if the idempotency key is taken.
local job, format, digest, idempotency, options, wave_ends, layouts = unpack(args, 1, 7)
local first_wave, tasks = string.match(wave_ends, '^%d+'), string.match(wave_ends, '%d+$')
local instances = (#args - 7) / 2

local earlier = idempotency ~= '' and redis.call('GET', idempotency) or job
if field(earlier, 'digest') then return {earlier, field(earlier, 'digest')} end

redis.call('HSET', key(job), 'format', format, 'status', 'queued', 'submitted', now,
  'digest', digest, 'options', options, 'instances', instances, 'tasks', tasks, 'done', 0)
if first_wave ~= tasks then redis.call('HSET', key(job), 'first_wave', first_wave) end
if layouts ~= '' then redis.call('HSET', key(job), 'layouts', layouts, 'wave_ends', wave_ends) end
for index = 0, instances - 1 do
  local text, tables = args[8 + 2 * index], args[9 + 2 * index]
  redis.call('HSET', key(job, 'instances'), index, text)
  if tables ~= '' then redis.call('HSET', key(job, 'instances'), index .. ':tables', tables) end
end
for step = 0, first_wave - 1 do enqueue(job, step) end
redis.call('ZADD', JOBS, '+inf', job)
if idempotency ~= '' then
  redis.call('SET', idempotency, job)
  redis.call('HSET', key(job), 'idempotency', idempotency)
end
return {job, digest}
