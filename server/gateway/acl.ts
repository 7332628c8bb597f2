import { hostNameOf, matchesHost, Networks } from '../access/networks.js';
import type { Config } from '../config/schema.js';
import type { Client } from './client-address.js';

/** A denial wins over a permission, and an empty list of permissions permits all. */
export class Acl {
  private readonly hosts: readonly string[];
  private readonly allowedNetworks: Networks;
  private readonly deniedNetworks: Networks;
  private readonly allowedCountries: readonly string[];
  private readonly deniedCountries: readonly string[];

  constructor(acl: Config['acl']) {
    this.hosts = acl.allowed_hosts;
    this.allowedNetworks = new Networks(acl.allowed_networks);
    this.deniedNetworks = new Networks(acl.denied_networks);
    this.allowedCountries = acl.allowed_countries.map((code) => code.toUpperCase());
    this.deniedCountries = acl.denied_countries.map((code) => code.toUpperCase());
  }

  /** Why a request is not served, if it isn't. */
  objection({ address, country = 'unknown' }: Client, host = ''): string | undefined {
    const { hosts, allowedNetworks, allowedCountries } = this;
    if (hosts.length > 0 && !matchesHost(hosts, hostNameOf(host)))
      return `the host "${host}" is not served`;
    if (
      this.deniedNetworks.has(address) ||
      !(allowedNetworks.isEmpty || allowedNetworks.has(address))
    )
      return `the address ${address} is not served`;
    const allowed = allowedCountries.length === 0 || allowedCountries.includes(country);
    if (!allowed || this.deniedCountries.includes(country))
      return `the client's country (${country}) is not served`;
    return undefined;
  }
}
