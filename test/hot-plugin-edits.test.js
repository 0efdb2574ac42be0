// The same tests, under plugins/hot.
require('./support/project').plugin.hot = 'ours'
require('./hot-edits.test')
