const test = require('tape')
const { RebuildThrottle } = require('../../lib/browserify/watch/throttle')
const { Project } = require('../support/project')

/** The verdict after each of some builds, before each of which `write` may change the file. */
function verdictsAfter(builds, write) {
  const project = new Project({ 'input.txt': '' })
  const throttle = new RebuildThrottle()
  return Array.from({ length: builds }, (_, index) => {
    throttle.startBuild()
    const change = { path: project.path('input.txt'), state: write(project, index) }
    throttle.noteChangeDuringBuild(change)
    return throttle.verdictOn(change)
  })
}

/** Each write has another size, so that it shows however coarse the clock is. */
const rewrite = (project, index) => project.write({ 'input.txt': 'x'.repeat(index + 1) })

test('one change that waits through many builds stays due', (t) => {
  t.deepEqual(new Set(verdictsAfter(8, () => 'saved')), new Set(['due']))
  t.end()
})

test('a file that each build leaves with the same content is skipped', (t) => {
  t.deepEqual(
    verdictsAfter(3, (...step) => rewrite(...step) ?? 'same'),
    ['due', 'due', 'skip'],
  )
  t.end()
})

test('a file that each build changes is put off, and never skipped', (t) => {
  const verdicts = verdictsAfter(9, (project, index) => rewrite(project, index) ?? `version ${index}`)
  t.deepEqual(verdicts, [...Array(6).fill('due'), ...Array(3).fill('later')])
  t.end()
})
