using ChargerHost;
using Lifecycle;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

var builder = Host.CreateApplicationBuilder(args);
builder.Logging.SetMinimumLevel(LogLevel.Error);
builder.UseOrleans(silo => silo.AddLifecycles(l => l
    .UseSqlite("lifecycle-data/host")
    .AddMachine<Charger>("charger").WithConnector<ChargerDriver>()));
using var host = builder.Build();
await host.StartAsync();

var charger = host.Services.GetRequiredService<LifecycleClient>().Get<Charger>("cp-17");
await charger.SendBatchAsync([Event.PlugIn, Event.Authorize]);
await Task.Delay(500);
Console.WriteLine((await charger.ReadAsync())?.Mode); // Charging, since the driver replied

await charger.SendAsync(Event.Unplug);
await charger.SendAsync(Event.PlugIn);
await Task.Delay(3000);
Console.WriteLine((await charger.ReadAsync())?.Mode); // Available, since the deadline fired
await host.StopAsync();
