const createApp = require('./app')

createApp(JSON.parse(document.getElementById('state').textContent)).mount('#app')
