import { createElement } from 'react';
import { createRoot } from 'react-dom/client';
import { Greeting } from './greeting.js';

createRoot(document.getElementById('root')).render(createElement(Greeting));
