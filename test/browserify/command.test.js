const test = require('tape')
const { Project } = require('../support/project')

test('a script that parses a command line can catch a wrong option', async (t) => {
  const project = new Project(
    {
      'main.js': '',
      'build.js': `for (const plugin of ['hot --proxyy', 'optimize --html index.html']) {
        try {
          require('browserify/bin/args')(('main.js -p [ vueify-next/plugins/' + plugin + ' ]').split(' '))
        } catch (error) {
          console.log(error.message.split('.')[0])
        }
      }`,
    },
    { packages: ['browserify'] },
  )
  t.deepEqual(await project.node(['build.js']), {
    code: 0,
    stdout: 'plugins/hot has no option "proxyy"\nplugins/optimize: "html" needs "outDir"\n',
    stderr: '',
  })
})
