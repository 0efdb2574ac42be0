// What Disk makes of a write whose time the file system's coarse clock cannot tell from the start of a compile.
const fs = require('node:fs')
const test = require('tape')
const { withProperty } = require('../../lib/base')
const { Disk } = require('../../lib/project')
const { newTick } = require('../../lib/project/fs-queries')
const { Project } = require('../support/project')

test('a file that comes back with its old bytes as a tool reads it is read again', async (t) => {
  const project = new Project({ 'a.txt': 'same' })
  const file = project.path('a.txt')
  // Or both writes may get one stamp.
  fs.utimesSync(file, 0, 0)
  new Disk().depend(file)

  fs.rmSync(file)
  project.write({ 'a.txt': 'same' })
  const writtenAt = Math.ceil(fs.statSync(file).ctimeMs)
  const isTrusted = () => {
    const disk = withProperty(
      Date,
      'now',
      () => writtenAt,
      () => new Disk(),
    )
    disk.depend(file)
    return disk.isCurrent(newTick())
  }
  t.notOk(isTrusted(), 'the tool may have found it missing')
  t.ok(isTrusted(), 'the next compile starts after the write was seen')
})
