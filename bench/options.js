const { parseArgs } = require('node:util')

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    size: { type: 'string', default: '1000' },
    icons: { type: 'string', default: '10000' },
    runs: { type: 'string', default: '5' },
    sass: { type: 'string', default: 'sass-embedded' },
    app: { type: 'string', multiple: true, default: [] },
  },
})

module.exports = {
  CHOSEN_APPS: values.app,
  CHOSEN_SCENARIOS: positionals,
  ICONS: Number(values.icons),
  RUNS: Number(values.runs),
  SASS_PACKAGE: values.sass,
  SIZE: Number(values.size),
}
