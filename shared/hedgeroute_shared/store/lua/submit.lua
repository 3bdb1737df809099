-- Stores a job with all its tasks waiting. Gives the job's id and its request's digest, which
-- are an earlier job's if the idempotency key is taken.
local job, format, digest, idempotency, options, tasks = unpack(args, 1, 6)
local instances = (#args - 6) / 2

local earlier = idempotency ~= '' and redis.call('GET', idempotency) or job
if field(earlier, 'digest') then return {earlier, field(earlier, 'digest')} end

redis.call('HSET', key(job), 'format', format, 'status', 'queued', 'submitted', now,
  'digest', digest, 'options', options, 'instances', instances, 'tasks', tasks, 'done', 0)
for index = 0, instances - 1 do
  local text, tables = args[7 + 2 * index], args[8 + 2 * index]
  redis.call('HSET', key(job, 'instances'), index, text)
  if tables ~= '' then redis.call('HSET', key(job, 'instances'), index .. ':tables', tables) end
end
for step = 0, tasks - 1 do enqueue(job, step) end
redis.call('ZADD', JOBS, '+inf', job)
if idempotency ~= '' then
  redis.call('SET', idempotency, job)
  redis.call('HSET', key(job), 'idempotency', idempotency)
end
return {job, digest}
