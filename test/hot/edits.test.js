// The same tests, under plugins/hot.
require('../support/parse-once')
require('../support/project').plugin.hot = 'ours'
require('./edits-browserify-hmr.test')
