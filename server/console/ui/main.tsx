import { render } from 'preact';
import { App } from './app.js';
import './styles/index.css';
import { applyTheme } from './theme.js';

applyTheme();
render(<App />, document.body);
