import t from 'tap';
import { storeContract } from '../support/store-contract.js';

storeContract(t, () => ({}));
