import { afterAll } from 'vitest';
import { removeProjects } from './project.js';

afterAll(removeProjects, 120_000);
